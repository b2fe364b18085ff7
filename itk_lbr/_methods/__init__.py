"""The mathematics, one module a method. Nothing here knows about ITK."""
