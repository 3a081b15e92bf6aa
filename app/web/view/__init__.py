"""What a page says and draws, worked out from results alone."""
