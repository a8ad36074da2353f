"""What a layout is worth: objectives and costs."""
