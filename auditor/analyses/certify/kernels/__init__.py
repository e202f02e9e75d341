"""The compiled loops of certify."""
