<?php
$database = new PDO('pgsql:host=127.0.0.1;dbname=shop', 'storefront', 'first');
echo $database->query('select loyalty_tier from customers where id = 7')->fetchColumn();
