CREATE TABLE `cost_entries` (
	`organization_id` text NOT NULL,
	`id` text NOT NULL,
	`session_id` text NOT NULL,
	`project_id` text NOT NULL,
	`user_id` text,
	`model` text,
	`input_tokens` integer NOT NULL,
	`output_tokens` integer NOT NULL,
	`cache_read_tokens` integer NOT NULL,
	`cache_write_tokens` integer NOT NULL,
	`nano_usd` integer NOT NULL,
	`estimated_nano_usd` integer NOT NULL,
	`unpriced_tokens` integer NOT NULL,
	`timestamp` text NOT NULL,
	PRIMARY KEY(`organization_id`, `id`)
);
--> statement-breakpoint
CREATE INDEX `cost_entries_by_time` ON `cost_entries` (`organization_id`,`timestamp`);--> statement-breakpoint
CREATE INDEX `cost_entries_by_session` ON `cost_entries` (`organization_id`,`session_id`);--> statement-breakpoint
CREATE TABLE `postings` (
	`organization_id` text NOT NULL,
	`entry_id` text NOT NULL,
	`side` text NOT NULL,
	`account` text NOT NULL,
	`nano_usd` integer NOT NULL,
	PRIMARY KEY(`organization_id`, `entry_id`, `side`),
	FOREIGN KEY (`organization_id`,`entry_id`) REFERENCES `cost_entries`(`organization_id`,`id`) ON UPDATE no action ON DELETE no action
);
