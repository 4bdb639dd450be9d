"""One subcommand a file. Each turns its flags into typed settings, and calls the library."""
