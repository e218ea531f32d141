"""Problems for benchmarks and tests, as plain data that any version of the solver can take."""
