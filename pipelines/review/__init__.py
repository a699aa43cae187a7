"""The server and the page with which a reader reviews events."""
