"""One solve from start to check, afresh or from an earlier one's memory."""
