from off_road_tracking.nodes.simulator import main

main()
