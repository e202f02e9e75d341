"""Encounter sets: pairs of altitude tracks, drawn from a model or read from a file. No table is involved here."""
