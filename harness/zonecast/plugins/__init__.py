"""The controller interface, and finding and loading controllers."""
