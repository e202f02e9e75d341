"""Ordinary runs, each in a folder of its own, under one page: a history of nights, or a sweep of one limit."""
