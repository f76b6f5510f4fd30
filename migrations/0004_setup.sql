CREATE TABLE `config_outlines` (
	`organization_id` text PRIMARY KEY NOT NULL,
	`outline` text,
	`updated_at` text NOT NULL
);
