"""Planners' tables: CSV, Excel, GIS layers and data frames."""
