"""The `adcs` command: arguments and printing. Each command imports its work when it runs."""
