"""What every other package may use: arrays, errors, designs, and the saved results."""
