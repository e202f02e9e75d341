"""The version of acas-auditor."""

VERSION = "0.5.0"
