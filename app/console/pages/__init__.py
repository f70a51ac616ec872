"""The console's pages and forms, one module for each subject."""
