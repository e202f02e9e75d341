"""Series of ordinary runs under one page: a history of nightly runs, or a sweep over the values of one limit."""
