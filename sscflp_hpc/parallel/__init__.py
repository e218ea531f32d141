"""Chains in several processes, which exchange their best plans."""
