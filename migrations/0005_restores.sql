CREATE TABLE `restores` (
	`organization_id` text NOT NULL,
	`backup_id` text NOT NULL,
	`manifest` text NOT NULL,
	`user_id` text NOT NULL,
	`pages` integer NOT NULL,
	`finished_at` text,
	PRIMARY KEY(`organization_id`, `backup_id`)
);
