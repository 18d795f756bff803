"""The comparison that is being edited, for Your data and Plan alike."""
