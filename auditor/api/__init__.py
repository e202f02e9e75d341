"""The Python API. `auditor/__init__.py` lists its public names."""
