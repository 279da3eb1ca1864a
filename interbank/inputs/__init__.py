"""What people bring: settings, presets, events and bank tables, read and checked."""
