CREATE TABLE `events` (
	`seq` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`organization_id` text NOT NULL,
	`id` text NOT NULL,
	`event_type` text NOT NULL,
	`priority` text NOT NULL,
	`session_id` text,
	`project_id` text,
	`topic` text NOT NULL,
	`timestamp` text NOT NULL,
	`message` text NOT NULL,
	`data` text NOT NULL,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `events_by_id` ON `events` (`organization_id`,`id`);--> statement-breakpoint
CREATE INDEX `events_by_session` ON `events` (`organization_id`,`session_id`,`seq`);--> statement-breakpoint
CREATE INDEX `events_in_order` ON `events` (`organization_id`,`seq`);--> statement-breakpoint
CREATE TABLE `members` (
	`organization_id` text NOT NULL,
	`user_id` text NOT NULL,
	`name` text NOT NULL,
	`role` text NOT NULL,
	`created_at` text NOT NULL,
	PRIMARY KEY(`organization_id`, `user_id`),
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `messages` (
	`organization_id` text NOT NULL,
	`session_id` text NOT NULL,
	`id` text NOT NULL,
	`source` text NOT NULL,
	`text` text NOT NULL,
	`state` text NOT NULL,
	`created_at` text NOT NULL,
	`delivered_at` text,
	PRIMARY KEY(`organization_id`, `session_id`, `id`),
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `organizations` (
	`id` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`created_at` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `projects` (
	`organization_id` text NOT NULL,
	`id` text NOT NULL,
	`name` text NOT NULL,
	`repo` text NOT NULL,
	`path` text,
	`default_branch` text NOT NULL,
	`agent` text NOT NULL,
	`node` text,
	`webhook_secrets` text,
	`config_hash` text NOT NULL,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL,
	`archived_at` text,
	PRIMARY KEY(`organization_id`, `id`),
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE TABLE `sessions` (
	`organization_id` text NOT NULL,
	`id` text NOT NULL,
	`project_id` text NOT NULL,
	`user_id` text,
	`status` text NOT NULL,
	`created_at` text NOT NULL,
	`archived_at` text,
	`view` text NOT NULL,
	PRIMARY KEY(`organization_id`, `id`),
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE INDEX `sessions_live` ON `sessions` (`organization_id`,`archived_at`,`created_at`);--> statement-breakpoint
CREATE INDEX `sessions_by_age` ON `sessions` (`organization_id`,`created_at`);--> statement-breakpoint
CREATE INDEX `sessions_by_project` ON `sessions` (`organization_id`,`project_id`,`created_at`);--> statement-breakpoint
CREATE TABLE `tokens` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`hash` text NOT NULL,
	`kind` text NOT NULL,
	`name` text NOT NULL,
	`user_id` text,
	`runner_id` text,
	`grant` text,
	`created_at` text NOT NULL,
	`expires_at` text,
	`revoked_at` text,
	FOREIGN KEY (`organization_id`) REFERENCES `organizations`(`id`) ON UPDATE no action ON DELETE no action
);
--> statement-breakpoint
CREATE UNIQUE INDEX `tokens_hash_unique` ON `tokens` (`hash`);--> statement-breakpoint
CREATE INDEX `tokens_by_runner` ON `tokens` (`organization_id`,`runner_id`);