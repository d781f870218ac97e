"""The questions that come after the first answer. Private, but for what `scndsl` exports."""
