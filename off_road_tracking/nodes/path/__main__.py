from off_road_tracking.nodes.path import main

main()
