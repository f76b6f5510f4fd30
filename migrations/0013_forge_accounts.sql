CREATE TABLE `forge_accounts` (
	`organization_id` text NOT NULL,
	`host` text NOT NULL,
	`account_id` text NOT NULL,
	`user_id` text NOT NULL,
	`login` text NOT NULL,
	`address` text,
	PRIMARY KEY(`organization_id`, `host`, `account_id`)
);
--> statement-breakpoint
CREATE UNIQUE INDEX `forge_accounts_by_user` ON `forge_accounts` (`organization_id`,`user_id`,`host`);--> statement-breakpoint
CREATE TABLE `forge_claims` (
	`organization_id` text NOT NULL,
	`user_id` text NOT NULL,
	`login` text NOT NULL,
	`hash` text NOT NULL,
	`used_by` text,
	`expires_at` text NOT NULL,
	PRIMARY KEY(`organization_id`, `user_id`)
);
--> statement-breakpoint
CREATE UNIQUE INDEX `forge_claims_hash_unique` ON `forge_claims` (`hash`);--> statement-breakpoint
ALTER TABLE `cost_entries` ADD `forge_account` text;--> statement-breakpoint
ALTER TABLE `cost_entries` ADD `forge_login` text;