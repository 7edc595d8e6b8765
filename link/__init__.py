"""The radio link's protocol layers, one a file. docs/link.md shows how they stack."""
