CREATE TABLE `addresses` (
	`kind` text NOT NULL,
	`value` text NOT NULL,
	`organization_id` text NOT NULL,
	PRIMARY KEY(`kind`, `value`, `organization_id`)
);
--> statement-breakpoint
CREATE TABLE `audit_entries` (
	`seq` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`organization_id` text NOT NULL,
	`timestamp` text NOT NULL,
	`user_id` text,
	`user_name` text,
	`token_id` text,
	`action` text NOT NULL,
	`detail` text,
	`status` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `audit_entries_in_order` ON `audit_entries` (`organization_id`,`seq`);--> statement-breakpoint
CREATE TABLE `deployment_settings` (
	`key` text PRIMARY KEY NOT NULL,
	`value` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `device_codes` (
	`hash` text PRIMARY KEY NOT NULL,
	`user_code` text NOT NULL,
	`name` text NOT NULL,
	`expires_at` text NOT NULL,
	`approved_by` text
);
--> statement-breakpoint
CREATE UNIQUE INDEX `device_codes_user_code_unique` ON `device_codes` (`user_code`);--> statement-breakpoint
CREATE TABLE `github_accounts` (
	`github_id` text PRIMARY KEY NOT NULL,
	`user_id` text NOT NULL,
	`login` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `github_accounts_user_id_unique` ON `github_accounts` (`user_id`);--> statement-breakpoint
CREATE TABLE `invitations` (
	`id` text PRIMARY KEY NOT NULL,
	`organization_id` text NOT NULL,
	`hash` text NOT NULL,
	`role` text NOT NULL,
	`github_login` text,
	`invited_by` text NOT NULL,
	`created_at` text NOT NULL,
	`expires_at` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `invitations_hash_unique` ON `invitations` (`hash`);--> statement-breakpoint
CREATE INDEX `invitations_by_organization` ON `invitations` (`organization_id`);--> statement-breakpoint
ALTER TABLE `tokens` ADD `role` text DEFAULT 'owner' NOT NULL;--> statement-breakpoint
ALTER TABLE `tokens` ADD `source` text DEFAULT 'login' NOT NULL;--> statement-breakpoint
ALTER TABLE `tokens` ADD `parent_id` text;--> statement-breakpoint
CREATE INDEX `members_by_user` ON `members` (`user_id`);