"""Making tables in the labelled layout: from other tables, from networks, and the example."""
