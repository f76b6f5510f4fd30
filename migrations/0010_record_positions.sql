CREATE TABLE `record_positions` (
	`organization_id` text NOT NULL,
	`project_id` text NOT NULL,
	`position` integer NOT NULL,
	PRIMARY KEY(`organization_id`, `project_id`)
);
