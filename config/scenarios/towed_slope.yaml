description: The same on a 15 % slope, with a hitch sensor whose zero is unknown.
based_on: towed
sensors: {hitch: true}
ground:
  slopes:
    - {angle_deg: 8.53, uphill_deg: 90}
