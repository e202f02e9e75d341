"""The version of acas-auditor."""

VERSION = "0.3.0"
