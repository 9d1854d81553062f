"""What can be shown of an expression in a domain: its signs, its normal form and its limits."""
