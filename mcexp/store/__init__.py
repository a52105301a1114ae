"""Rows <-> Parquet parts and manifests."""
