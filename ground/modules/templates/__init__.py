"""The files that `adcs module new` writes."""
