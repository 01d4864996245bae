"""Host tools for Trackside: simulator, file readers, reports and deployment."""
