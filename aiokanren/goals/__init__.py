"""The goal protocol, connectives, variables and relations."""
