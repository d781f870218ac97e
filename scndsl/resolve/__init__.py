"""From a spec's tree and tables to a checked Model. Private."""
