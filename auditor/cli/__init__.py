"""Arguments, progress and exit statuses. Heavy libraries are imported inside the commands that use them."""
