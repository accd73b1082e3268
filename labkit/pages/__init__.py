"""What plans and reports share: one page frame, one style for figures."""
