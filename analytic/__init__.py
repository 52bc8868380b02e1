"""Values with error estimates."""
