"""What people read: the terminal summary, the HTML report, figures and tables."""
