/** The RoadRunner that Ferry is compared with. PHP packages and tools check it against their needs. */
export const ROADRUNNER_VERSION = "2025.1.15";
