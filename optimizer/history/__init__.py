"""What did happen: outage logs, their indices, and failure rates fitted to them."""
