"""What has been learnt of the ground, by place and direction. See docs/methods/memory.md."""
