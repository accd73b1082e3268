"""What the window knows, and the threads that find it out. No widgets live here."""
