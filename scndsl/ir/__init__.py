"""The frozen Model that `resolve` makes and every later step trusts. Private, but for what `scndsl.plugin` exports."""
