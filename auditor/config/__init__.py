"""What users type: the configuration's keys, its file, quantities and names."""
