"""What faults do: outages, indices and costs."""
