"""What people read: reports in HTML, and summaries, balance sheets and entries as text."""
