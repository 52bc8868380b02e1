"""The analytic route: exact and numerical methods that give values with error estimates."""
