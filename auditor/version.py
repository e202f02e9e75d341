"""The version of acas-auditor."""

VERSION = "0.4.0"
