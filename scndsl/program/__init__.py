"""The sparse Program, its listing, and LP and MPS files. Private, but for what `scndsl.plugin` exports."""
