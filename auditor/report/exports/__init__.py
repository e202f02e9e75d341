"""The small files that every run writes for other tools and for reviews: CSV, JUnit XML and Markdown."""
