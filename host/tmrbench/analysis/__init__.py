"""Statistics and verdicts from recorded trials. Nothing here touches a bench."""
