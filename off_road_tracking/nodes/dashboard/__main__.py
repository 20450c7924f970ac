from off_road_tracking.nodes.dashboard import main

main()
