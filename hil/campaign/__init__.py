"""Campaigns: one scenario flown under many seeds, and judged as a whole."""
