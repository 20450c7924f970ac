"""The name, type and durability of every topic and service. Names are relative to the robot's namespace."""

from dataclasses import dataclass, replace

from off_road_tracking.config.wiring import TopicSettings


@dataclass(frozen=True)
class Topic:
    """Published reliably; a latched one also keeps its last message for late subscribers."""

    name: str
    type: str
    description: str
    latched: bool = False
    other_types: tuple[str, ...] = ()  # that other drivers publish it as
    sporadic: bool = False  # its silence means nothing

    @property
    def types(self) -> tuple[str, ...]:
        return (self.type, *self.other_types)

    def under(self, namespace: str = "") -> str:
        return absolute(self.name, namespace)


def absolute(name: str, namespace: str) -> str:
    return name if name.startswith("/") else "/" + f"{namespace.strip('/')}/{name}".lstrip("/")


_FIX = "sensor_msgs/msg/NavSatFix"
_IMU = "sensor_msgs/msg/Imu"
_JOINTS = "sensor_msgs/msg/JointState"
_TWIST = "geometry_msgs/msg/TwistStamped"
_VECTOR = "geometry_msgs/msg/Vector3Stamped"
_ODOMETRY = "nav_msgs/msg/Odometry"
_PATH = "nav_msgs/msg/Path"
_DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"
_STRING = "std_msgs/msg/String"

GNSS_FIX = Topic("gnss/fix", _FIX, "The main antenna. The covariance tells RTK fixed from float.")
GNSS_VELOCITY = Topic(
    "gnss/velocity",
    _TWIST,
    "The main antenna's velocity, east-north-up; or as `TwistWithCovarianceStamped`. Optional.",
    other_types=("geometry_msgs/msg/TwistWithCovarianceStamped",),
)
GNSS_HEADING = Topic(
    "gnss/heading",
    "geometry_msgs/msg/QuaternionStamped",
    "The heading from two antennas, as `gnss.heading_convention` says; or as `Imu`. Optional.",
    other_types=(_IMU,),
)
GNSS_IMU = Topic(
    "gnss/imu", _IMU, "Attitude and yaw rate from the receiver, in the vehicle's frame. Optional."
)
IMU = Topic("imu/data", _IMU, "From any driver, in the frame that `imu.mounting` describes. Optional.")
VEHICLE_STATE = Topic(
    "vehicle/state",
    _JOINTS,
    "Measured: `front_steer`, `rear_steer` and `hitch` as positions, `drive` as m/s, "
    "a skid-steered base's `yaw` as rad/s. Optional.",
)
LEADER_FIX = Topic("leader/fix", _FIX, "The vehicle ahead.")
LEADER_VELOCITY = Topic("leader/velocity", _TWIST, "Its velocity, east-north-up. Optional.")
PATH_SET = Topic("path/set", _PATH, "A new path in `map`, from any planner.")
ESTOP = Topic("estop", "std_msgs/msg/Bool", "True stops at once, and blocks `engage` until false.")
HOLD = Topic("hold", ESTOP.type, "True makes it wait until false; `topics.holds` names one for each sender.")
MAX_SPEED = Topic(
    "max_speed",
    "std_msgs/msg/Float64",
    "A limit in m/s, which a negative one lifts; see `topics.max_speeds`.",
)
SCAN = Topic(
    "scan",
    "sensor_msgs/msg/LaserScan",
    "Obstacles; or as `PointCloud2`. `obstacles.topic` names it. Optional.",
    other_types=("sensor_msgs/msg/PointCloud2",),
)
NAV2_SPEED_LIMIT = Topic("speed_limit", "nav2_msgs/msg/SpeedLimit", "With `nav2.speed_limit`.")
NAV2_COLLISION_MONITOR = Topic(
    "collision_monitor_state", "nav2_msgs/msg/CollisionMonitorState", "With `nav2.collision_monitor`."
)
TOOL_SWITCH = Topic(
    "tool/switch",
    "std_msgs/msg/Bool",
    "True while the driver has the tool down, for teaching and on passes. Optional.",
)
BASE_ODOMETRY = Topic(
    "base/odom", _ODOMETRY, "With `actuator.twist`: the base's wheel odometry, in place of `vehicle/state`."
)
EXTERNAL_ODOMETRY = Topic(
    "external/odom", _ODOMETRY, "A pose in `map`, in place of `gnss/…`; `topics.external_odometry` names it."
)
EXTERNAL_SIDESLIP = Topic(
    "external/sideslip",
    _VECTOR,
    "As `sideslip`, in place of our observers; `topics.external_sideslip` names it.",
)

VEHICLE_COMMAND = Topic(
    "vehicle/command", _JOINTS, "What the actuator sends, with the joints of `vehicle/state`."
)
BASE_COMMAND = Topic(
    "cmd_vel", _TWIST, "With `actuator.twist`: the same as a speed and a yaw rate. Silent when idle at rest."
)
PLAIN_BASE_COMMAND = Topic(
    "cmd_vel", "geometry_msgs/msg/Twist", "In its place, where `actuator.twist_stamped` is false."
)
ALARM = Topic(
    "alarm", "std_msgs/msg/Bool", "True when the steering was released: take the wheel.", latched=True
)
TOOL_WORK = Topic(
    "tool/work",
    "std_msgs/msg/Bool",
    "True where the path, or on passes the driver, has the tool down; false on any stop.",
    latched=True,
)
CONTROLLER_COMMAND = Topic(
    "controller/command", _JOINTS, "What the controller asks of the actuator; `frame_id` is its state."
)
ODOM = Topic("odom", _ODOMETRY, "The controlled point in `map`.")
MAP_ORIGIN = Topic("map/origin", _FIX, "The origin of `map`.", latched=True)
VEHICLE_FIX = Topic("vehicle/fix", _FIX, "The controlled point: what a follower reads as `leader/fix`.")
VEHICLE_VELOCITY = Topic("vehicle/velocity", _TWIST, "Its velocity, east-north-up.")
PATH = Topic("path", _PATH, "The path in use, or the leader's trail; thinned if very long.", latched=True)
PATH_POINTS = Topic(
    "path/points",
    "std_msgs/msg/Float64MultiArray",
    "The path's own points in full, for replay.",
    latched=True,
)
FRENET = Topic("frenet", _VECTOR, "Distance along the path, lateral error and heading error.")
SIDESLIP = Topic("sideslip", _VECTOR, "At the front axle, the rear axle and the centre of gravity.")
STIFFNESS = Topic("stiffness", _VECTOR, "Front and rear cornering stiffness, from `mixed` and `ekf`.")
STATUS = Topic("status", _DIAGNOSTICS, "State, reason and every field of `tracker.status`, each cycle.")
SETTINGS = Topic("settings", _STRING, "The settings in force, as the text of a parameter file.", latched=True)
DIAGNOSTICS = Topic("/diagnostics", _DIAGNOSTICS, "Each node's health, rates and ages, once a second.")
PREDICTED_TRACK = Topic("predicted_track", _PATH, "Where `mpc` expects the vehicle to go.")
MARKERS = Topic(
    "markers", "visualization_msgs/msg/MarkerArray", "The state and the lateral error, as a label."
)
JOINT_STATES = Topic("joint_states", _JOINTS, "Each wheel's joints, for the robot model.")
TF = Topic("/tf", "tf2_msgs/msg/TFMessage", "`map` to `topics.transform`, where `tf2_msgs` is installed.")
TRUTH = Topic("simulator/truth", _DIAGNOSTICS, "The simulated vehicle's true pose and errors.")
CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock", "Simulated time, read when `use_sim_time` is true.")

# These are between our own nodes, and may change from one release to the next.
LOCATED = Topic("_chain/located", _STRING, "The situation with its pose.")
MATCHED = Topic("_chain/matched", _STRING, "The situation with its match.")
OBSERVED = Topic("_chain/observed", _STRING, "The situation with its sideslip.")
ACTUATOR_FAULT = Topic("_chain/actuator_fault", _STRING, "Why it passes no command; also its heartbeat.")
WANTED_WORK = Topic("_chain/work", TOOL_WORK.type, "The switch as the controller wants it.", latched=True)
PEER_SETTINGS = Topic("_chain/settings", _STRING, "A node's settings, for the others to agree.", latched=True)
PROGRESS = Topic("_chain/progress", _STRING, "How far it drove, for a restarted `path`.", latched=True)
DRAWING = Topic(
    "_chain/drawing", PATH_POINTS.type, "The path or the trail, for the page's map.", latched=True
)
BOUNDARY_DRAWING = Topic("_chain/boundary", DRAWING.type, "The boundary, for the page's map.", latched=True)
PASSES_DRAWING = Topic("_chain/passes", DRAWING.type, "The passes nearby, for the page's map.", latched=True)
OPERATOR = Topic("_chain/operator", ESTOP.type, "The operator's page is open and in view.")
OBSTACLES = Topic("_chain/obstacles", PATH_POINTS.type, "What stands about the vehicle.", sporadic=True)
PAUSE_FOR = Topic("_chain/pause_for", _STRING, "Asks for a pause, and gives its reason.", sporadic=True)
JOB = Topic("_chain/job", _STRING, "The job in force and its progress, as JSON.", latched=True)
BY_HAND = Topic(
    "_chain/by_hand", _JOINTS, "The page's driving by hand, which only the simulator reads.", sporadic=True
)
CARRIED = Topic("_chain/carried", ESTOP.type, "The simulator has put its vehicle elsewhere.", sporadic=True)
OFFERED_POINTS = Topic("_chain/points", PATH_POINTS.type, "A path from a bag or a scenario.", latched=True)

FROM_RECEIVER = (GNSS_FIX, GNSS_VELOCITY, GNSS_HEADING, GNSS_IMU)
SENSORS = (*FROM_RECEIVER, IMU, VEHICLE_STATE, LEADER_FIX, LEADER_VELOCITY)
RECORDED = (
    *SENSORS,
    ESTOP,
    TOOL_SWITCH,
    TOOL_WORK,
    VEHICLE_COMMAND,
    ODOM,
    MAP_ORIGIN,
    PATH,
    PATH_POINTS,
    FRENET,
    SIDESLIP,
    STIFFNESS,
    STATUS,
    SETTINGS,
    DIAGNOSTICS,
    TRUTH,
)

_SETTINGS = {
    GNSS_FIX: "fix",
    GNSS_VELOCITY: "velocity",
    GNSS_HEADING: "heading",
    IMU: "imu",
    BASE_ODOMETRY: "base_odometry",
    BASE_COMMAND: "base_command",
    PLAIN_BASE_COMMAND: "base_command",
    EXTERNAL_ODOMETRY: "external_odometry",
    EXTERNAL_SIDESLIP: "external_sideslip",
    ODOM: "odom",
    JOINT_STATES: "joint_states",
}


def as_set(topic: Topic, settings: TopicSettings) -> Topic:
    """Under the name that the settings give it. One that is turned off or replaced is hidden."""
    name = getattr(settings, _SETTINGS[topic]) if topic in _SETTINGS else topic.name
    if not name or (settings.external_odometry and topic in FROM_RECEIVER):
        name = f"_chain/{topic.name}"
    return replace(topic, name=name)


# All are `std_srvs/Trigger`.
ENGAGE = "engage"
PAUSE = "pause"
DISENGAGE = "disengage"
RELOAD_PATH = "path/reload"
NUDGE_LEFT = "path/nudge_left"
NUDGE_RIGHT = "path/nudge_right"
RESET_NUDGE = "path/reset_nudge"
START_TEACHING = "path/start_recording"
STOP_TEACHING = "path/stop_recording"
TURN_LEFT = "guidance/turn_left"
TURN_RIGHT = "guidance/turn_right"
CANCEL_TURN = "guidance/cancel_turn"
LINE_HERE = "guidance/line_here"
TOOL_DOWN = "tool/down"
TOOL_UP = "tool/up"
CLEAR_MEMORY = "memory/clear"
PASS_SERVICES = (TURN_LEFT, TURN_RIGHT, CANCEL_TURN, LINE_HERE, TOOL_DOWN, TOOL_UP)
STACK_SERVICES = (
    *PASS_SERVICES,
    ENGAGE,
    PAUSE,
    DISENGAGE,
    RELOAD_PATH,
    NUDGE_LEFT,
    NUDGE_RIGHT,
    RESET_NUDGE,
    START_TEACHING,
    STOP_TEACHING,
    CLEAR_MEMORY,
)

NEW_JOB = "job/new"
USE_JOB = "job/use"
RENAME_JOB = "job/rename"
REMOVE_JOB = "job/remove"
RUN_JOB_AGAIN = "job/again"
FILL_GAPS = "job/fill_gaps"
TO_THE_SHED = "job/shed"
BACK_TO_WORK = "job/back"
LIST_JOBS = "job/list"
SHOW_JOB = "job/show"
JOB_SERVICES = (
    *(NEW_JOB, USE_JOB, RENAME_JOB, REMOVE_JOB, RUN_JOB_AGAIN),
    *(FILL_GAPS, TO_THE_SHED, BACK_TO_WORK, LIST_JOBS, SHOW_JOB),
)
ADD_OBSTACLE, UNDO_OBSTACLE = "job/add_obstacle", "job/undo_obstacle"  # these are only given by `JOB_ORDER`
MARK_SHADOW, UNDO_SHADOW = "job/mark_shadow", "job/undo_shadow"  # and so are these
JOB_ORDER = "_chain/job_order"  # any of these with its arguments, as `SetParametersAtomically`
PROCEED = "_chain/proceed"  # as `engage`, for a program: it overrides no stop, and no person's order
PUT_BACK = "simulator/put_back"

MARK_A = "rows/mark_a"
MARK_B = "rows/mark_b"
MAKE_ROWS = "rows/make"
PLAN_FIELD = "field/plan"
CLEAR_COVERED = "field/clear_covered"
START_BAG = "bag/start"
STOP_BAG = "bag/stop"
START_CALIBRATION = "calibration/start"
ANALYSE_CALIBRATION = "calibration/analyse"
ACCEPT_CALIBRATION = "calibration/accept"
DISCARD_CALIBRATION = "calibration/discard"
DROP_CALIBRATION = "calibration/drop"
DASHBOARD_SERVICES = (
    DROP_CALIBRATION,
    START_CALIBRATION,
    ANALYSE_CALIBRATION,
    ACCEPT_CALIBRATION,
    DISCARD_CALIBRATION,
    MARK_A,
    MARK_B,
    MAKE_ROWS,
    PLAN_FIELD,
    CLEAR_COVERED,
    START_BAG,
    STOP_BAG,
)
