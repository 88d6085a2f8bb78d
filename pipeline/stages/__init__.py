"""The built-in stages. Each module is imported only when its stage is not in the cache."""
