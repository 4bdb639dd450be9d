"""What a live device needs around it. Nothing here needs GNU Radio."""
