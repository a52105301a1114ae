"""Rows -> summary, comparison, plots and report."""
