"""From the situation to a command: steering laws, speed and the safety supervisor."""
