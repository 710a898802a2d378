"""Bytes in and out: archives, encodings, streams and atomic writes."""
