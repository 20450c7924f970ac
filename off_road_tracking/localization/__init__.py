"""From fixes, gyro and wheels to the pose of the controlled point, and the grip under it."""
