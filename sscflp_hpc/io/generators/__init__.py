"""The instances that `sscflp generate` writes."""
