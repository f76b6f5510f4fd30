CREATE TABLE `github_app` (
	`id` text PRIMARY KEY NOT NULL,
	`app_id` integer NOT NULL,
	`slug` text NOT NULL,
	`github_url` text NOT NULL,
	`client_id` text NOT NULL,
	`private_key` text NOT NULL,
	`client_secret` text NOT NULL,
	`webhook_secret` text,
	`created_at` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `github_errands` (
	`hash` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`user_id` text NOT NULL,
	`user_name` text NOT NULL,
	`errand` text NOT NULL,
	`expires_at` text NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `github_installations` (
	`id` integer PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`account` text NOT NULL,
	`permissions` text NOT NULL,
	`suspended` integer NOT NULL,
	`linked_by` text NOT NULL,
	`linked_at` text NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `github_installations_by_account` ON `github_installations` (`organization_id`,`account`);--> statement-breakpoint
ALTER TABLE `projects` ADD `repositories` text;