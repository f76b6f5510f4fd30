CREATE TABLE `decisions` (
	`organization_id` text NOT NULL,
	`id` text NOT NULL,
	`project_id` text NOT NULL,
	`status` text NOT NULL,
	`created_at` text NOT NULL,
	`decision` text NOT NULL,
	PRIMARY KEY(`organization_id`, `id`)
);
--> statement-breakpoint
CREATE INDEX `decisions_by_status` ON `decisions` (`organization_id`,`status`,`created_at`);--> statement-breakpoint
CREATE INDEX `decisions_by_age` ON `decisions` (`organization_id`,`created_at`);--> statement-breakpoint
CREATE TABLE `items` (
	`organization_id` text NOT NULL,
	`id` text NOT NULL,
	`project_id` text NOT NULL,
	`issue_id` text NOT NULL,
	`issue` text NOT NULL,
	`body` text NOT NULL,
	`digest` text NOT NULL,
	`eligible` integer NOT NULL,
	`created_at` text NOT NULL,
	`updated_at` text NOT NULL,
	`sync_id` text,
	`status` text DEFAULT 'pending' NOT NULL,
	`plan_id` text,
	`state` text,
	PRIMARY KEY(`organization_id`, `id`)
);
--> statement-breakpoint
CREATE INDEX `items_by_project` ON `items` (`organization_id`,`project_id`,`created_at`);--> statement-breakpoint
CREATE INDEX `items_by_issue` ON `items` (`organization_id`,`issue_id`);--> statement-breakpoint
CREATE TABLE `plans` (
	`organization_id` text NOT NULL,
	`id` text NOT NULL,
	`project_id` text NOT NULL,
	`item_id` text NOT NULL,
	`status` text NOT NULL,
	`created_at` text NOT NULL,
	`plan` text NOT NULL,
	PRIMARY KEY(`organization_id`, `id`)
);
--> statement-breakpoint
CREATE INDEX `plans_by_item` ON `plans` (`organization_id`,`item_id`);--> statement-breakpoint
CREATE INDEX `plans_by_age` ON `plans` (`organization_id`,`created_at`);