"""The pages of manoeuvre planning, in the paper's views."""
