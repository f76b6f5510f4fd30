CREATE TABLE `dismissals` (
	`organization_id` text NOT NULL,
	`finding_id` text NOT NULL,
	`repository` text NOT NULL,
	`created_at` text NOT NULL,
	`dismissal` text NOT NULL,
	PRIMARY KEY(`organization_id`, `finding_id`)
);
--> statement-breakpoint
CREATE INDEX `dismissals_by_repository` ON `dismissals` (`organization_id`,`repository`,`created_at`);--> statement-breakpoint
CREATE TABLE `findings` (
	`organization_id` text NOT NULL,
	`id` text NOT NULL,
	`repository` text NOT NULL,
	`finding` text NOT NULL,
	PRIMARY KEY(`organization_id`, `id`)
);
--> statement-breakpoint
CREATE TABLE `reviews` (
	`organization_id` text NOT NULL,
	`id` text NOT NULL,
	`repository` text NOT NULL,
	`branch` text NOT NULL,
	`user_id` text,
	`created_at` text NOT NULL,
	`summary` text NOT NULL,
	`review` text NOT NULL,
	PRIMARY KEY(`organization_id`, `id`)
);
--> statement-breakpoint
CREATE INDEX `reviews_by_branch` ON `reviews` (`organization_id`,`repository`,`branch`,`created_at`);--> statement-breakpoint
CREATE INDEX `reviews_by_age` ON `reviews` (`organization_id`,`created_at`);